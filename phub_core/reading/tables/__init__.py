"""Stage 2: text and workbooks → lists with headers, and matrices with labels."""
