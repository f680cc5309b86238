"""The screens. They pass input on and draw what they are told; they decide nothing."""

import os

# Textual reads this when it is imported. At its usual 60, a pull waits 17 ms for its frame.
os.environ.setdefault("TEXTUAL_FPS", "500")
