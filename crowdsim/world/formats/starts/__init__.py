"""Reading a table of start positions, as people type it and as spreadsheets save it."""
