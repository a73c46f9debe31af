svi_add_test(table_files RANKS 1 3)
