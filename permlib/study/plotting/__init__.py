"""The style of all figures, and the plots that several packages share."""
