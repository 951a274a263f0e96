"""From a rough answer to an accurate one."""
