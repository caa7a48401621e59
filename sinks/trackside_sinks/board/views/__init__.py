"""What each page shows, as JSON. Figures are put into words here, so the browser does no rounding."""
