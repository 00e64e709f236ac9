"""Tables of text: those that users write, and those that programs write for them."""
