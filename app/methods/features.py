"""Sets of problem features that several methods honour."""

LEAST_WEIGHT = {"minimize volume", "minimize mass"}
STRENGTH = {"stress limits", "limits by member", "several load cases", "self-weight"}
CONTINUOUS_AREAS = {"a least area", "a greatest area", "removable members", "groups", "a volume limit"}
LOCAL_RULES = {"a least area for removable members", "a crossing rule", "degree rules"}
STIFFNESS = {"displacement limits", "a compliance limit"}
