"""A stored run as files: a folder of tables, or a workbook."""
