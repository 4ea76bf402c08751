def each_regularizer(budgets):
    """One of each kind that matters on the built-in market. Every other campaign has a target."""

    def targets(share):
        every_other = list(budgets.items())[1::2]
        return {"targets": {name: {"amount": share * budget, "reward": 0.05} for name, budget in every_other}}

    fields = {
        "none": {},
        "quadratic_fairness": {"weight": 0.05},
        "max_min_fairness": {"weight": 0.03},
        "load_balance": {"weight": 0.03},
        "below_target": targets(0.4),
        "above_target": targets(0.8),
        "max_min_utility": {"weight": 5},
    }
    return [{"kind": kind} | each for kind, each in fields.items()]
