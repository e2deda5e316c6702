"""The one grammar for typed, printed and pasted text, which docs/files.md states.

A file is titles, and then named or unnamed sections of labelled rows. `reading` takes these steps:

1. `web_pages` and `tokens` split off the comments, and give each symbol one spelling.
2. `parser` finds the sections, with `labels`, with `brackets` and `values` for lists, and with
   `headers` and `tables` for rows under a header.
3. `roles` keeps the rows that are generators.
4. `letters`, or `entries` and `numbers`, give every reading of those.
5. `titles` refuses a title that could be a row.
"""
