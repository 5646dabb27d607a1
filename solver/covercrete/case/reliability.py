from covercrete.case.section import Section


class Reliability(Section):
    pass
