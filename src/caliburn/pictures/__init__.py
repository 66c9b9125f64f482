"""Feynman diagrams as SVG: `trees` lists them, `layout` places their vertices, and `svg` draws them."""
