"""Try every model on a clinic's patients. `study` joins the parts, and reports/ writes them up."""
