"""The OpenFlow app, and the schedule of link changes and kills."""
