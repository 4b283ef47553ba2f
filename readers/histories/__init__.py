"""Histories of key-value stores, as timelinet and Jepsen write them. file.py tells the forms apart."""
