"""The PDF certificate. Only this package imports reportlab."""
