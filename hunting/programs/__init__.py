"""The hunt in a program, in real time. No run repeats, so a find is shrunk by trying again."""
