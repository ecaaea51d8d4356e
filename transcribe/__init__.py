"""Sound to notes, and the tool around it. The `earscore` command is its interface; no module here is public."""
