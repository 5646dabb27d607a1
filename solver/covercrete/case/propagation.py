from covercrete.case.section import Section


class Propagation(Section):
    pass


class Beam(Section):
    pass


class Cost(Section):
    pass
