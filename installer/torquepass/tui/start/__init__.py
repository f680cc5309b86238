"""The screens between the home screen and a job. See docs/starting.md.

asset    a tag's joints, and the work on offer
page     the start page: rows to look over, and one Enter
answers  its rows for a plan's questions
who      its row for the technician
wrench   its rows for the wrench
sheets   what the page holds for a new job, for a resume and for practice
"""
