"""An arbitrageur of your own, registered as the rule `example`.

    walras solve grid --market arbitrageurs --plugin docs/examples/own_arbitrageur.py \
        --arbitrageur-rule adaptive+example:0.3

It inherits the messages and the accounts, and decides only how far to move.
"""

import walras


@walras.register("arbitrageur_rule", "example")
class Wary(walras.Arbitrageur):
    """Takes half a step while its level is 0, and limits its momentum to half of its level."""

    def step_size(self, suggested):
        return suggested if self.level else suggested / 2

    def momentum(self, suggested):
        return max(-self.level / 2, min(suggested, self.level / 2))


if __name__ == "__main__":
    import reports
    from instances import load

    for rule in ("adaptive", "example"):
        result = reports.solve(load("grid"), market="arbitrageurs", arbitrageur_rule=rule)
        assert result.verified
        print(f"{rule}: total cost {result.total_cost:.2f} after {result.bids} bids")
