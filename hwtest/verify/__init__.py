"""The acceptance run. It shares no layout, scale or schedule with the service that it judges."""
