"""Naming clusters by reference samples, and assessing a map against them.

docs/accuracy-assessment.md describes the results field by field.
"""
