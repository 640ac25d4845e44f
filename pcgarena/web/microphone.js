// A browser cleans a microphone's sound for calls, and takes a murmur for noise. Streamlit's
// recorder has no setting for that, so every request for the microphone is changed on its way.
(() => {
  const devices = navigator.mediaDevices;
  if (!devices || window.unprocessedDevices) return;
  // WebKit collects this object, and any change to it, unless a script holds on to it.
  window.unprocessedDevices = devices;
  const off = {
    noiseSuppression: false,
    echoCancellation: false,
    autoGainControl: false,
    voiceIsolation: false,
  };
  const ask = devices.getUserMedia.bind(devices);
  devices.getUserMedia = async (wanted) => {
    if (!wanted?.audio) return ask(wanted);
    document.querySelector('[data-testid="stAudioInput"]')?.setAttribute("data-used", "");
    const stream = await ask({ ...wanted, audio: { ...Object(wanted.audio), ...off } });
    const settings = stream.getAudioTracks()[0].getSettings();
    const processed = Object.keys(off).some((name) => settings[name]);
    document.body.classList.toggle("processed-microphone", processed);
    return stream;
  };
})();
