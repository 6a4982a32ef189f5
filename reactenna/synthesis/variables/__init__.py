"""What a design chooses: the loads' settings, the feeds' weights, a circuit's parts and the antenna's sizes."""
