//! From the points of many mobility scans to one peak for each ion.
//!
//! A point is often a single ion's arrival, so a peak is a loose cluster and no smooth profile. The
//! two widths were chosen for agreement with the centroids of Bruker's own library.

/// Points this close, in nanoseconds, add to each other's density.
const SMOOTHING: f64 = 0.8;
/// A peak takes the points this close to its densest one.
const REACH: f64 = 1.01;

pub(super) struct Peak {
    /// In bins of the time of flight.
    pub index: f64,
    pub intensity: f64,
}

/// `points` are bins with their intensities, and a bin is `bin_width` nanoseconds. The peaks are in
/// rising order.
pub(super) fn centroid(mut points: Vec<(u32, f32)>, bin_width: f64) -> Vec<Peak> {
    points.sort_unstable_by_key(|&(index, _)| index);
    points.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
        next.0 == kept.0
    });
    let (smoothing, reach) = (SMOOTHING / bin_width, (REACH / bin_width) as u32);
    let mut peaks = Vec::new();
    for cluster in points.chunk_by_mut(|a, b| b.0 - a.0 <= reach) {
        match *cluster {
            [(index, intensity)] => {
                peaks.push(Peak { index: index.into(), intensity: intensity.into() })
            }
            _ => split(cluster, smoothing, reach, &mut peaks),
        }
    }
    peaks.sort_by(|a, b| a.index.total_cmp(&b.index));
    peaks
}

/// The densest point takes its neighbours, then the densest of the rest, and so on.
fn split(cluster: &mut [(u32, f32)], smoothing: f64, reach: u32, peaks: &mut Vec<Peak>) {
    let around = |cluster: &[(u32, f32)], centre: u32| {
        cluster.partition_point(|point| point.0 < centre.saturating_sub(reach))
            ..cluster.partition_point(|point| point.0 <= centre.saturating_add(reach))
    };
    let density = |centre: u32| -> f64 {
        let weight = |index: u32| (1.0 - f64::from(index.abs_diff(centre)) / smoothing).max(0.0);
        let near = cluster[around(cluster, centre)].iter();
        near.map(|&(index, intensity)| weight(index) * f64::from(intensity)).sum()
    };
    let mut order: Vec<_> = cluster.iter().map(|point| density(point.0)).zip(0..).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, place) in order {
        let (centre, left_over) = cluster[place];
        if left_over > 0.0 {
            let (mut intensity, mut moment) = (0.0, 0.0);
            let near = around(cluster, centre);
            for point in &mut cluster[near] {
                let taken = f64::from(std::mem::take(&mut point.1));
                intensity += taken;
                moment += taken * f64::from(point.0);
            }
            peaks.push(Peak { index: moment / intensity, intensity });
        }
    }
}
