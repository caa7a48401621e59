// The driver's sounds: low, short and unlike a car's own warning, so that neither is taken for the other.

const TUNES = {
  valid: { wave: "sine", seconds: 0.14, hertz: [330, 440] },
  invalid: { wave: "triangle", seconds: 0.3, hertz: [294, 196] },
  spoiled: { wave: "triangle", seconds: 0.22, hertz: [196, 196, 196] },
};
let audio = null;

export const soundIsOn = () => audio !== null;

/** Call it from a tap: browsers allow no sound before one. */
export function switchSound() {
  audio?.close();
  audio = audio ? null : new AudioContext();
  play("valid");
}

export function play(name) {
  if (!audio || !TUNES[name]) return;
  const { wave, seconds, hertz } = TUNES[name];
  audio.resume();
  hertz.forEach((frequency, index) => {
    const start = audio.currentTime + index * seconds * 1.3;
    const tone = new OscillatorNode(audio, { type: wave, frequency });
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setTargetAtTime(0.8, start, 0.01).setTargetAtTime(0, start + seconds, 0.02);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + seconds + 0.2);
  });
}
