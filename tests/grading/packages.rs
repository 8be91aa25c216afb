//! Each upload, unpacked as its platform documents and run by its entry point.

use std::process::Command;

use crate::*;

/// The upload is made, and then the assignment is removed, so that the upload must stand alone.
fn unpacked(platform: &str, into: &str) -> Desk {
    let desk = Desk::with_example("lock");
    assert_eq!(desk.run(&format!("grade task --package {platform}")).exit, Some(0));
    let upload = fs::File::open(desk.path(format!("{platform}.zip"))).unwrap();
    zip::ZipArchive::new(upload).unwrap().extract(desk.path(into)).unwrap();
    fs::remove_dir_all(desk.path("task")).unwrap();
    desk
}

/// With Gradescope's default of 768 MB as a limit on the data that the process may hold.
fn enter(desk: &Desk, script: &str, root: (&str, &str)) {
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"ulimit -d 786432; exec "$0""#]).arg(desk.path(script));
    let done =
        shell.env_clear().env("PATH", "/usr/bin:/bin").env(root.0, desk.path(root.1)).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

fn results(desk: &Desk, root: &str) -> Json {
    serde_json::from_str(&desk.text(&format!("{root}/results/results.json"))).unwrap()
}

#[test]
fn gradescope() {
    let (desk, root) = (unpacked("gradescope", "autograder/source"), ("AUTOGRADER_ROOT", "autograder"));
    enter(&desk, "autograder/source/setup.sh", root);
    fs::rename(desk.path("autograder/source/run_autograder"), desk.path("autograder/run_autograder"))
        .unwrap();
    desk.put("autograder/submission/my lock.txt", FLAGS_ONLY)
        .put("autograder/submission/notes.md", "# Notes");
    enter(&desk, "autograder/run_autograder", root);
    assert_eq!(results(&desk, "autograder")["score"], 3);
}

#[test]
fn prairielearn() {
    let desk = unpacked("prairielearn", "question");
    let info: Json = serde_json::from_str(&desk.text("question/info.json")).unwrap();
    assert_eq!(info["externalGradingOptions"]["entrypoint"][1], "/grade/tests/run.sh");
    fs::create_dir(desk.path("grade")).unwrap();
    fs::rename(desk.path("question/tests"), desk.path("grade/tests")).unwrap();
    enter(&desk, "grade/tests/run.sh", ("GRADE_ROOT", "grade"));
    assert_eq!(results(&desk, "grade")["gradable"], false);
    enter(desk.put("grade/student/solution.sync", PETERSON), "grade/tests/run.sh", ("GRADE_ROOT", "grade"));
    assert_eq!(results(&desk, "grade")["score"], 1.0);
}
