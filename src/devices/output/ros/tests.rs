use super::*;

const FORWARD: Velocity = Velocity { forward: 0.3, left: 0.0, up: 0.0, turn: 0.0 };

#[derive(Default)]
struct Graph {
    subscribed: bool,
    speeds: Vec<f64>,
}

impl Node for Graph {
    fn publish_velocity(&mut self, twist: Twist) {
        self.speeds.push(twist.linear[0]);
    }

    fn publish_gesture(&mut self, _: &str) {}

    fn check_subscribers(&mut self) -> Result<String, String> {
        if self.subscribed { Ok("here".into()) } else { Err("nobody".into()) }
    }
}

fn robot(subscribed: bool) -> Robot<Graph> {
    Robot::new(Graph { subscribed, ..Graph::default() }, Instant::now())
}

impl Robot<Graph> {
    fn send(&mut self, command: Command) {
        self.handle(command, self.next_due);
    }

    /// Runs for some publishing periods, and returns the forward speeds that were published.
    fn run(&mut self, periods: u32) -> Vec<f64> {
        for _ in 0..periods {
            self.work(self.next_due);
        }
        std::mem::take(&mut self.node.speeds)
    }
}

#[test]
fn a_move_is_published_while_it_lasts_and_a_stop_for_a_while() {
    let mut robot = robot(true);
    robot.send(Command::Move(FORWARD));
    assert_eq!(robot.run(100), [0.3; 100]);
    robot.send(Command::Stop);
    assert_eq!(robot.run(STOPS_ON_EXIT - 1).len(), 4);
    assert!(!robot.is_settled());
    assert_eq!(robot.run(100), [0.0; 16]);
    assert!(robot.is_settled());
}

#[test]
fn a_move_with_no_subscriber_is_reported_and_not_kept() {
    let mut robot = robot(false);
    assert!(robot.run(10).is_empty() && robot.status().is_none());
    robot.send(Command::Move(FORWARD));
    assert_eq!(robot.status(), Some(&OutputStatus::Lost("nobody".into())));
    robot.node.subscribed = true;
    assert_eq!(robot.run(100), [0.0; 20]);
}

#[test]
fn a_subscriber_that_goes_during_a_move_is_stopped_when_it_returns() {
    let mut robot = robot(true);
    robot.send(Command::Move(FORWARD));
    robot.node.subscribed = false;
    assert_eq!(robot.run(1), [0.0]);
    assert!(matches!(robot.status(), Some(OutputStatus::Lost(_))));
    robot.run(100);
    robot.node.subscribed = true;
    assert_eq!(robot.run(100), [0.0; 20]);
}

#[test]
fn units_and_signs_follow_rep_103() {
    let twist = Twist::from(Velocity { forward: 0.3, left: -0.2, up: 0.1, turn: 180.0 });
    assert_eq!(twist, Twist { linear: [0.3, -0.2, 0.1], angular: [0.0, 0.0, std::f64::consts::PI] });
}
