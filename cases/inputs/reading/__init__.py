"""Users' files as people save them: `text.read_text`, `toml.read_toml` and `table.read_table`.

`text` and `toml` use nothing else of peatfem, because the schema reads through them. They raise `Unreadable`,
whose text is the whole message. Tables raise `CaseError`.
"""
