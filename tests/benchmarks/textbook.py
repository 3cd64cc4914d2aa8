"""The peer: the textbook mixed-integer model, given to HiGHS as it comes."""

import highspy
import numpy as np


class Textbook:
    """A binary for each candidate, and for a network a finish time for each task. No transport."""

    def __init__(self, problem):
        self.model = model = problem.model
        self.highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        self.chosen = highs.addBinaries(len(model.sites))
        for task in model.tasks:
            highs.addConstr(self.chosen[model.span(task)].sum() == 1)
        self.values = {name: self._value(name, problem) for name in model.quantities}
        if any("discount" in rule for rule in problem.settings.get("rules", [])):
            self._discounts(problem)
        elif "providers" in problem.inputs.tables:
            self._providers(problem.inputs.tables)
        for limit in (limit for limit in model.limits if limit.name in self.values):
            highs.addConstr(limit.sign * self.values[limit.name] <= limit.sign * limit.bound)

    def _value(self, name, problem):
        model, highs = self.model, self.highs
        terms = self.chosen * model.measures[name].values
        if model.measures[name].aggregate == "total":
            return terms.sum()
        graph, end = problem.workflow.graph, highs.addVariable()
        finish = {task: highs.addVariable() for task in model.tasks}
        for task in model.tasks:
            for start in [finish[other] for other in graph.pred[task]] or [0]:
                highs.addConstr(finish[task] >= start + terms[model.span(task)].sum())
            if not graph[task]:
                highs.addConstr(end >= finish[task])
        return 1 * end

    def _providers(self, tables):
        """Capacities in hours, as in generalised assignment, or else fixed charges."""
        providers, names = tables["providers"], np.array(self.model.companies)
        for row, name in enumerate(providers.text("provider")):
            own = np.flatnonzero(names == name)
            if "capacity" in providers:
                hours = tables["candidates"]["hours"][self.model.rows[own]]
                self.highs.addConstr((self.chosen[own] * hours).sum() <= providers["capacity"][row])
            else:
                used = self.highs.addBinary()
                self.highs.addConstrs(self.chosen[own] <= used)
                self.values["cost"] += providers["fixed_cost"][row] * used

    def _discounts(self, problem):
        """A spend and a switch for each provider's each tier, a least order, and a cap on them."""
        model, highs, rules = self.model, self.highs, problem.settings["rules"]
        terms, names = problem.inputs.tables["providers"], np.array(model.companies)
        used = []
        for name, least in zip(terms.text("provider"), terms["Min order value"], strict=True):
            own = np.flatnonzero(names == name)
            costs = model.measures["cost"].values[own]
            tiers = [(least, 0)] + [
                (max(least, rule["from"]), float(rule["discount"].rstrip("%")) / 100)
                for rule in rules
                if rule.get("provider") == name
            ]
            spends, switches = highs.addVariables(len(tiers)), highs.addBinaries(len(tiers))
            highs.addConstr(spends.sum() == (self.chosen[own] * costs).sum())
            for spend, switch, (start, share) in zip(spends, switches, tiers, strict=True):
                highs.addConstrs(spend >= start * switch, spend <= costs.sum() * switch)
                self.values["cost"] -= share * spend
            used.append(switches.sum())
            highs.addConstr(used[-1] <= 1)
            highs.addConstrs(choice <= used[-1] for choice in self.chosen[own])
        highs.addConstr(sum(used) <= next(rule["max"] for rule in rules if "count" in rule))

    def least(self, weights, seconds=np.inf):
        """The least weighted sum found, or None if there is no plan."""
        self.highs.setOptionValue("time_limit", float(seconds))
        self.highs.minimize(sum(weight * self.values[name] for name, weight in weights.items()))
        return self.highs.getObjectiveValue() if self.highs.getSolution().value_valid else None

    def front(self):
        """The least cost at each deadline, by a plain loop from the slowest plan down."""
        deadline, points = self.highs.addConstr(self.values["time"] <= 1e9), {}
        while (cost := self.least({"cost": 1})) is not None:
            shares = np.array(self.highs.vals(self.chosen))
            plan = [shares[self.model.span(task)].argmax() for task in self.model.tasks]
            points[round(cost)] = time = self.model.expected(np.array(plan))["time"]
            self.highs.changeRowBounds(deadline.index, -np.inf, time - 1)
        return points
