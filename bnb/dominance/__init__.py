"""Dominance: the rules that drop a node because another node is at least as good.

    same_jobs         compares stored nodes that fix the same jobs; every search uses it
    base              `DominanceRule`, the base class of the next two, which compare siblings
    active_schedules  on one machine, do not wait for a job while another could be done
    interchange       on one machine, do not put a job next if a shorter one should go first

`bnb.nodes` defines the terms in which these files speak of a node.
"""
