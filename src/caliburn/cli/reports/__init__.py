"""HTML reports: `page` lays one out, and `plots` draws its figures."""
