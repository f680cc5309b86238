"""PDF files: `reading` opens them with pypdf, and the other modules write them with reportlab."""
