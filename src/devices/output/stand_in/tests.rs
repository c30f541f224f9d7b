//! Tests of how far the stand-in drones travel for a given command.

use super::*;
use crate::model::command::{Command, Velocity};

const STEP: Duration = Duration::from_millis(10);

struct Flight {
    output: Output,
    link: Link,
    drone: Rc<RefCell<dyn Vehicle>>,
    clock: VirtualClock,
}

impl Flight {
    fn hovering(kind: Kind) -> Self {
        let clock = VirtualClock::new();
        let (output, drone) = Output::vehicle(kind, 1, &clock);
        let mut flight = Self { link: output.link_factory()(), output, drone, clock };
        flight.go(Command::Stop, 2.0);
        flight.go(Command::TakeOff, 15.0);
        assert!(flight.drone.borrow().body().stays_up);
        flight
    }

    /// Sends a command and runs for `seconds`. Returns the metres travelled and the top speed.
    fn go(&mut self, command: Command, seconds: f32) -> (f32, f32) {
        self.link.send(command);
        let mut distances = vec![self.drone.borrow().body().distance];
        for _ in 0..(seconds / STEP.as_secs_f32()).round() as u32 {
            let now = self.clock.pass(STEP);
            self.link.heartbeat();
            self.output.step(now);
            self.drone.borrow_mut().step(now);
            distances.push(self.drone.borrow().body().distance);
        }
        let speeds = distances.windows(2).map(|pair| (pair[1] - pair[0]) / STEP.as_secs_f32());
        (distances[distances.len() - 1] - distances[0], speeds.fold(0.0, f32::max))
    }
}

fn forward(forward: f32) -> Command {
    Command::Move(Velocity { forward, ..Velocity::default() })
}

#[test]
fn a_bebop_covers_the_distance_of_a_timed_move_and_keeps_to_the_speed_of_a_long_one() {
    for (speed, seconds) in [(0.3, 1.5), (0.3, 2.0), (0.5, 20.0), (1.0, 20.0)] {
        let mut flight = Flight::hovering(Kind::Bebop);
        let (moved, top_speed) = flight.go(forward(speed), seconds);
        let shares = [moved, moved + flight.go(forward(0.0), 3.0).0].map(|metres| metres / (speed * seconds));
        println!(
            "{speed} m/s for {seconds} s: {shares:.2?} of the distance, before and after braking; {top_speed:.3} m/s"
        );
        assert!(shares.iter().all(|share| (0.7..1.3).contains(share)) && top_speed <= speed);
    }
}

#[test]
fn a_px4_that_drifts_at_zero_velocity_stays_put_for_a_minute() {
    let mut flight = Flight::hovering(Kind::Px4);
    assert!(flight.go(forward(0.3), 2.0).0 > 0.5);
    let (drifted, _) = flight.go(Command::Stop, 60.0);
    assert!(drifted.abs() < 0.3, "{drifted} m");
}
