// Every four seconds the operator presses reset, then hits the emergency stop and pulls it out again.
export default function devices({ panel, relay }, { nowMs }) {
  const during = (fromMs, toMs) => nowMs % 4000 >= fromMs && nowMs % 4000 < toMs;
  panel.inputs.reset = during(1000, 1200);
  panel.inputs.stopChannel1 = panel.inputs.stopChannel2 = !during(3000, 3500);
  panel.inputs.contactorIsOff = !relay.outputs.contactor;
}
