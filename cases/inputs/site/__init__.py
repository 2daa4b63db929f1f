"""What a case's keys describe: its stages, its soils and its geometry."""
