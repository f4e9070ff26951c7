//! The benchmark's load: one thread, with one request under way for each context.

use std::net::{SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, ensure};
use coap_wire::{Code, Framing, Message, MessageMut, OptionNumber, Type, Writer};
use oscore::store::{ContextDir, Stored};
use oscore::{Exchange, Stateful};

type Client = Stored<oscore::rustcrypto::Context, ContextDir>;

/// Prints the seconds that `count` requests take. Every response is verified and compared.
pub(crate) fn run(server: SocketAddr, count: u32, directories: &[&str]) -> Result<()> {
    let clients = directories.iter().map(oscore::rustcrypto::open);
    let mut clients = clients.collect::<Result<Vec<_>, _>>()?;
    let (start, mut left) = (Instant::now(), count);
    while left > 0 {
        // A port has only so many Message IDs.
        let batch = u16::try_from(left).unwrap_or(u16::MAX);
        from_one_port(server, batch, &mut clients)?;
        left -= u32::from(batch);
    }
    println!("{}", start.elapsed().as_secs_f64());
    clients
        .into_iter()
        .try_for_each(|client| Ok(client.close().map(drop)?))
}

fn from_one_port(server: SocketAddr, count: u16, clients: &mut [Client]) -> Result<()> {
    let socket = UdpSocket::bind("127.0.0.1:0")?;
    socket.connect(server)?;
    socket.set_read_timeout(Some(Duration::from_secs(30)))?;
    // aiocoap knows a duplicate by port and Message ID alone, and the system may give a port again.
    let first = u16::try_from(clients[0].next_sequence_number() * 16 % (1 << 16))?;
    let mut ids = (0..count).map(|offset| first.wrapping_add(offset));
    let mut exchanges = Vec::new();
    for (index, client) in (0..=u8::MAX).zip(&mut *clients) {
        exchanges.push(
            ids.next()
                .map(|id| send(&socket, client, index, id))
                .transpose()?,
        );
    }
    let (mut buffer, mut answered) = ([0; 256], 0);
    while answered < count {
        let len = socket.recv(&mut buffer).context("no response")?;
        let response = MessageMut::parse(&mut buffer[..len])?;
        let head = response.as_message();
        if let Framing::Udp {
            kind: Type::Confirmable,
            message_id,
        } = head.framing()
        {
            socket.send(&[[0x60, 0], message_id.to_be_bytes()].concat())?;
        }
        let &[index, ..] = head.token() else { continue };
        let (client, exchange) = (
            &mut clients[usize::from(index)],
            &mut exchanges[usize::from(index)],
        );
        let response =
            client.unprotect_response(exchange.as_mut().context("no request")?, response)?;
        ensure!(response.code() == Code::CONTENT && response.payload() == b"Hello World!");
        answered += 1;
        *exchange = ids
            .next()
            .map(|id| send(&socket, client, index, id))
            .transpose()?;
    }
    Ok(())
}

fn send(socket: &UdpSocket, client: &mut Client, index: u8, message_id: u16) -> Result<Exchange> {
    let (mut plain, mut protected) = ([0; 32], [0; 64]);
    let (kind, [high, low]) = (Type::Confirmable, message_id.to_be_bytes());
    let mut writer = Writer::new(
        &mut plain,
        Framing::Udp { kind, message_id },
        Code::GET,
        &[index, high, low],
    );
    writer.option(OptionNumber::URI_PATH, b"hello");
    let request = Message::parse(writer.finish()?)?;
    let (datagram, exchange) = client.renew()?.protect_request(&request, &mut protected)?;
    socket.send(datagram)?;
    Ok(exchange)
}
