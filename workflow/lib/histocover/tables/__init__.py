"""Legends, reference samples and other tables that users edit."""
