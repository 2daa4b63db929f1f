"""The tables of a case file: each key's type, default and limits."""
