// Sends muscle sensors to Sinew, one sample a line: sinew run one-muscle --source serial
//
// MyoWare 2.0: VIN to the board's logic voltage (5 V or 3.3 V), GND to GND, and ENV or RAW to A0.
// While electrodes are on skin, run the computer on its battery or use a USB isolator.

// For more muscles, add pins: {A0, A1}. At this baud, lower the rate to 200 for more than four.
const int PINS[] = {A0};
const unsigned long RATE_HZ = 500;
const unsigned long BAUD = 115200;

const unsigned long PERIOD_US = 1000000UL / RATE_HZ;
const unsigned int PIN_COUNT = sizeof(PINS) / sizeof(PINS[0]);

unsigned long lastSampleUs = 0;
unsigned long samplesSent = 0;

void setup() {
  Serial.begin(BAUD);
  lastSampleUs = micros();
}

void loop() {
  // Unsigned subtraction stays right when micros() wraps, every 71 minutes.
  unsigned long waitedUs = micros() - lastSampleUs;
  if (waitedUs < PERIOD_US) {
    return;
  }
  // Keep a steady rate, but do not send a burst to catch up after the port has stalled.
  lastSampleUs += waitedUs < 10 * PERIOD_US ? PERIOD_US : waitedUs;

  // Print the rate every second, because not every board restarts when Sinew connects.
  if (samplesSent++ % RATE_HZ == 0) {
    Serial.print("# rate_hz: ");
    Serial.println(RATE_HZ);
  }
  for (unsigned int i = 0; i < PIN_COUNT; i++) {
    if (i > 0) {
      Serial.print(',');
    }
    Serial.print(analogRead(PINS[i]));
  }
  Serial.println();
}
