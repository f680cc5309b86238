"""What a supervisor does with stored jobs: find, export, verify, merge, recall and sum up."""
