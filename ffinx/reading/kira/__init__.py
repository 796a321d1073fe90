"""The files of Kira: its families, which Reduze spells alike, and its jobs."""
