"""The screens. They pass input on and draw what they are told; they decide nothing."""
