"""Drills on a simulated joint.

    conditions  the wrench and the joint that one job meets
    screw       what one screw does, and how it fails
    joint       what the screws and the ring do to each other
    hands       a careful technician on that joint, for the demo
    bench       the trainee's hands on that joint, and the mistakes that they make
    attempt     joins the bench to a real runner through the simulated wrench
    debrief     the score, and the joint beside a correct run's

Only `attempt` and `history` touch a clock or the log, and neither lets one change a run.
"""
