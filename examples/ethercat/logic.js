// The outputs follow the button. A machine would also wait for a reset: see examples/emergency-stop.
export default function logic({ button, contactor, drive }) {
  contactor.outputs.coil = button.inputs.closed;
  drive.outputs.torque = button.inputs.closed;
}
