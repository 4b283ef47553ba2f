"""The hunt in a key-value store whose messages it can see: an algorithm, or a program on `local`."""
