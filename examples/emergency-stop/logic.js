// The contactor closes only on a press of reset, and opens when anything is amiss.
let resetWasDown = false;

export default function logic({ panel, relay }, host) {
  const { stopChannel1, stopChannel2, contactorIsOff, reset } = panel.inputs;
  // On the release, so that a stuck button starts nothing.
  const pressed = resetWasDown && !reset;
  resetWasDown = reset;

  const clear = stopChannel1 && stopChannel2 && relay.valid;
  if (!clear) relay.outputs.contactor = false;
  else if (pressed && contactorIsOff) relay.outputs.contactor = true;

  // Last, so that one press acknowledges a fault, and it takes another to start.
  if (pressed) host.acknowledge();
}
