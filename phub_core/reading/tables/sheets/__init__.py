"""What each workbook format holds where, found before the parser is let at it."""
