"""What every ROS process here needs: parameters, QoS, conversions and a clean exit."""
