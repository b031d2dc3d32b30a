//! A server on loopback that sends each element of a stream back once it is whole, and a client
//! that waits for each answer: `cargo run --example echo --features tokio`

use cdata::{AsyncReader, Writer};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};

async fn serve(mut socket: TcpStream) -> cdata::Result<()> {
    let (input, mut output) = socket.split();
    let (mut reader, mut writer) = (AsyncReader::new(input), Writer::new(Vec::new()));
    while let Some(event) = reader.next_event().await? {
        // An event can be held across an `await`, even in a task that moves between threads.
        tokio::task::yield_now().await;
        writer.event(event)?;
        if reader.depth() <= 1 {
            output.write_all(&std::mem::take(writer.flush()?.get_mut())).await?;
        }
    }
    Ok(())
}

async fn converse(messages: &[&str]) -> cdata::Result<Vec<String>> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let (input, mut output) = TcpStream::connect(listener.local_addr()?).await?.into_split();
    tokio::spawn(serve(listener.accept().await?.0));

    let (mut reader, mut answers) = (AsyncReader::new(input), Vec::new());
    output.write_all(b"<stream>").await?;
    reader.next_event().await?;
    for message in messages {
        output.write_all(format!("<say>{}</say>", cdata::escape(message)?).as_bytes()).await?;
        reader.next_event().await?;
        answers.push(reader.read_text().await?);
    }
    output.write_all(b"</stream>").await?;
    reader.skip_element().await.map(|()| answers)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> cdata::Result<()> {
    converse(&["1 < 2", "Bye"]).await.map(|answers| println!("{answers:?}"))
}

#[tokio::test]
async fn each_message_comes_back_before_the_next_is_sent() {
    let messages = ["]]>\r\n", &"é&".repeat(9000)];
    assert_eq!(converse(&messages).await.unwrap(), messages);
}
