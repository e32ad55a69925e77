"""How data show themselves: their facts, tables and findings, as text and as HTML."""
