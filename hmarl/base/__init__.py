"""Arrays, files, settings and report sections: what every other folder builds on."""
