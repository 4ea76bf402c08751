def print_table(headers, rows):
    """As Markdown, a row at a time, so that it can be watched and then pasted."""
    print(f"| {' | '.join(map(str, headers))} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:,.0f}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
    print()
