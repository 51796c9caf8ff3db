"""ARINC 429: words, the label table, the bridges' framings and the word log."""
