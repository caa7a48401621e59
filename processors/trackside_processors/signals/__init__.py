"""Plain functions on signals: filters, crossings, and the onset of each kind of alert."""
