"""The joint search: cover and backbone together, over continuous positions or listed sites."""
