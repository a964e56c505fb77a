// Usage: peer new MILLISECONDS. Prints one line in Go's benchmark format.
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

fn main() {
    let milliseconds = std::env::args().nth(2).and_then(|s| s.parse().ok()).expect("a number of milliseconds");
    let (start, mut n) = (Instant::now(), 0u64);
    while n == 0 || start.elapsed() < Duration::from_millis(milliseconds) {
        for _ in 0..100_000 {
            black_box(Arc::new([n, 0, 0, 0, 0, 0, 0]));
            n += 1;
        }
    }
    println!("BenchmarkPeer {} {} ns/op", n, start.elapsed().as_nanos() as f64 / n as f64);
}
