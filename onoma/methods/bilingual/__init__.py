"""Names in two scripts: which parts are translated, which are spelled by sound, and whether two names are one."""
