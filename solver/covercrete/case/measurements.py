from covercrete.case.section import Section


class Profile(Section):
    pass


class Fit(Section):
    pass


class Observations(Section):
    pass
