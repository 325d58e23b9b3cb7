"""File formats: from a folder, a workbook or DataFrames to grids of cells."""
