"""The default options of a sizing search. The table of methods reads them, so this imports nothing."""

OPTIONS = {"max_iterations": 200, "restarts": "auto"}
