"""One reader or writer for each format of traces, and what they share."""
