//! The numbers of each object in a message.

use std::hash::{DefaultHasher, Hasher};
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::place::{Body, Pose, Route, WORDS};
use crate::Time;
use crate::gate::probe::{Pick, Probe, Probes};
use crate::gate::sight::{numbers, placement};
use crate::wire::{Kind, Layout, Malformed, Path, Reader, Scalar};
use crate::yaml::{self, Fields};

/// A longer list is no reading. It bounds the memory, whatever the type.
const MOST_OBJECTS: usize = 10_000;

pub(in crate::gate) struct List {
    message: Arc<Layout>,
    path: Path,
    /// The type of one object, which the entry's expressions are about.
    pub element: Arc<Layout>,
    id: Option<Path>,
    shape: Option<Shape>,
    /// For each object of the last message, its id and the value of each probe.
    pub(super) ids: Vec<Option<u64>>,
    pub(super) values: Vec<f64>,
    /// Why the last message gives no reading.
    pub(super) flaw: Option<&'static str>,
}

/// The fields that say where an object is, and their values in the last message.
struct Shape {
    pose: Path,
    size: Option<Path>,
    outline: Option<Path>,
    odometry: String,
    route: Route,
    header: (String, Time),
    bodies: Vec<(Option<Pose>, [f64; 2], Range<usize>)>,
    points: Vec<DVec3>,
}

/// The field under `key`, if there is one and it passes `test`.
fn field(
    r: &mut yaml::Reader,
    (fields, key): (&Fields, &str),
    layout: &Layout,
    wanted: &str,
    test: impl Fn(&Path) -> bool,
) -> Option<Path> {
    let node = fields.get(key)?;
    let path = layout.path(&r.text(node)?).map_err(|why| r.error(node, why)).ok()?;
    if !test(&path) {
        r.error(node, format!("`{key}` must name {wanted}, which `{}` is not", path.text));
        return None;
    }
    Some(path)
}

impl List {
    /// Also gives `probes` the names for where an object is, if the entry says how to find that.
    pub fn load(
        r: &mut yaml::Reader,
        message: &Arc<Layout>,
        fields: &Fields,
        probes: &mut Probes,
    ) -> Option<List> {
        r.require(fields, "list");
        let is_list = |path: &Path| path.is_array && matches!(path.kind, Kind::Message(_));
        let path = field(r, (fields, "list"), message, "an array of messages", is_list)?;
        let Kind::Message(element) = path.kind.clone() else { return None };
        let is_id = |path: &Path| match path.kind {
            Kind::Number(_) => true,
            Kind::Text => !path.is_array,
            Kind::Message(_) => false,
        };
        let id = field(r, (fields, "id"), &element, "a number, a string or numbers", is_id);

        let mut geometry = |key, kind: &str, is_array| {
            let wanted =
                format!("{} geometry_msgs/{kind}", if is_array { "an array of" } else { "a" });
            field(r, (fields, key), &element, &wanted, |path| {
                let name = format!("geometry_msgs/msg/{kind}");
                path.is_array == is_array
                    && matches!(&path.kind, Kind::Message(it) if it.name == name)
            })
        };
        let (pose, size) = (geometry("pose", "Pose", false), geometry("size", "Vector3", false));
        let outline = geometry("outline", "Point32", true);
        if ["pose", "size", "outline", "odometry"].iter().any(|key| fields.get(key).is_some())
            && ["pose", "odometry"].iter().any(|key| fields.get(key).is_none())
        {
            r.error(fields.node, "to place an object takes both `pose` and `odometry`");
        }
        let odometry = fields.get("odometry").and_then(|node| r.text(node)).unwrap_or_default();
        let shape = pose.map(|pose| {
            for word in WORDS {
                probes.add(Probe { path: pose.clone(), pick: Pick::Given(word), limits: None });
            }
            let (route, header, bodies, points) = Default::default();
            Shape { pose, size, outline, odometry, route, header, bodies, points }
        });
        let (ids, values, message) = (Vec::new(), Vec::new(), message.clone());
        Some(List { message, path, element, id, shape, ids, values, flaw: None })
    }

    /// The topic that gives the vehicle's pose, if the objects need one.
    pub fn odometry(&self) -> Option<&str> {
        self.shape.as_ref().map(|shape| &shape.odometry[..])
    }

    pub fn follow(&mut self, odometry: &[u8]) -> Result<(), Malformed> {
        self.shape.as_mut().map_or(Ok(()), |shape| shape.route.follow(odometry))
    }

    pub fn forget(&mut self) {
        self.shape.iter_mut().for_each(|shape| shape.route.forget());
    }

    pub fn read(&mut self, bytes: &[u8], stamp: Time, probes: &Probes) -> Result<(), Malformed> {
        self.flaw = Some("it is malformed");
        self.ids.clear();
        self.values.clear();
        if let Some(Shape { header, bodies, points, .. }) = &mut self.shape {
            let frame = self.message.path("header.frame_id").ok();
            let frame = frame.map_or(Ok(""), |path| self.message.text(bytes, &path))?;
            frame.clone_into(&mut header.0);
            header.1 = stamp;
            bodies.clear();
            points.clear();
        }
        let (mut object, count) = self.message.seek_from(Reader::new(bytes)?, &self.path)?;
        if count > MOST_OBJECTS {
            self.flaw = Some("it lists over 10,000 objects");
            return Ok(());
        }
        for _ in 0..count {
            self.read_object(object, probes)?;
            self.element.skip_one(&mut object)?;
        }
        self.flaw = None;
        Ok(())
    }

    fn read_object(&mut self, object: Reader, probes: &Probes) -> Result<(), Malformed> {
        let seek = |path| self.element.seek_from(object, path);
        for Probe { path, pick, .. } in &probes.list {
            self.values.push(match (pick, &path.kind) {
                (Pick::Only, &Kind::Number(scalar)) => match seek(path) {
                    // One object may lack an element that the others have.
                    Err(Malformed::Index) => f64::NAN,
                    // A clamp would hide an infinity.
                    found => {
                        Some(found?.0.number(scalar)?).filter(|x| x.is_finite()).unwrap_or(f64::NAN)
                    }
                },
                _ => f64::NAN,
            });
        }
        let id = self.id.as_ref().map(|path| {
            let ((mut reader, count), mut hasher) = (seek(path)?, DefaultHasher::new());
            hasher.write(match path.kind {
                Kind::Number(scalar) => reader.numbers(scalar, count)?.bytes(),
                _ => reader.raw_text()?,
            });
            Ok(hasher.finish())
        });
        self.ids.push(id.transpose()?);

        let Some(Shape { pose, size, outline, bodies, points, .. }) = &mut self.shape else {
            return Ok(());
        };
        let first = points.len();
        if let Some((mut reader, count)) = outline.as_ref().map(seek).transpose()? {
            for _ in 0..count {
                let [x, y, _] = numbers(&mut reader, Scalar::F32)?;
                points.push(DVec3::new(x, y, 0.0));
            }
        }
        let size = size.as_ref().map(|path| numbers(&mut seek(path)?.0, Scalar::F64));
        let size = size.transpose()?.unwrap_or_default();
        bodies.push((placement(&mut seek(pose)?.0)?, size, first..points.len()));
        Ok(())
    }

    /// Works out where each object is. That waits for odometry with the list's own stamp.
    pub(super) fn place(&mut self, probes: usize) {
        let Some(shape) = self.shape.as_ref().filter(|_| self.flaw.is_none()) else { return };
        if self.ids.is_empty() {
            return;
        }
        let vehicle = match shape.route.pose(&shape.header.0, shape.header.1) {
            Ok(vehicle) => vehicle,
            Err(why) => return self.flaw = Some(why),
        };
        for ((pose, size, outline), row) in shape.bodies.iter().zip(self.values.chunks_mut(probes))
        {
            if let Some(pose) = *pose {
                let body = Body { pose, size: *size, outline: &shape.points[outline.clone()] };
                row[..WORDS.len()].copy_from_slice(&body.extent(vehicle));
            }
        }
    }
}
