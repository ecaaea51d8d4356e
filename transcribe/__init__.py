"""Sound to notes, and the tool around it. Its interface is the `earscore` command, not these modules."""
