"""What readers see: the notebooks' figures, tables and sentences, and the reports that papermill makes of them."""
