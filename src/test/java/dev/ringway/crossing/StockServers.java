package dev.ringway.crossing;

import dev.ringway.testing.Message;
import dev.ringway.testing.Nginx;
import dev.ringway.testing.StockTomcat;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.coyote.CloseNowException;

/** The site behind nginx and in Tomcat, both with their default HTTP/2 settings. */
final class StockServers implements AutoCloseable {
  private static final String STREAMING_PROXY =
      """
      client_max_body_size 0;
      location ~ -visits- {
        proxy_pass %s; proxy_http_version 1.1; proxy_read_timeout 1d;
        proxy_buffering off; proxy_request_buffering off;
      }
      """;

  private final Nginx nginx;
  private final StockTomcat tomcat;

  StockServers(Path folder, Site site, String siteUrl) throws IOException {
    nginx = new Nginx(folder.toAbsolutePath(), "http2", STREAMING_PROXY.formatted(siteUrl));
    tomcat = new StockTomcat(Files.createTempDirectory(folder, "tomcat"), new SiteServlet(site));
  }

  String url(Origin origin) {
    return origin == Origin.NGINX ? nginx.url() : tomcat.url();
  }

  @Override
  public void close() {
    nginx.close();
    tomcat.close();
  }

  private static final class SiteServlet extends HttpServlet {
    private static final long serialVersionUID = 1;

    private final transient Site site;

    SiteServlet(Site site) {
      this.site = site;
    }

    @Override
    protected void service(HttpServletRequest request, HttpServletResponse response)
        throws IOException {
      if (!site.serve(request.getRequestURI(), new ServletChannel(request, response))) {
        // Unlike other exceptions, it leaves no stack in the log.
        throw new CloseNowException();
      }
    }
  }

  /** Tomcat reads the head before the servlet runs, and ends the response after it. */
  private record ServletChannel(HttpServletRequest request, HttpServletResponse response)
      implements MessageChannel {
    @Override
    public void sendHead(Message head, boolean last) {
      response.setStatus(head.status());
      head.headers().stream()
          .filter(header -> !header.equals(Site.CHUNKED))
          .map(header -> header.split(": ", 2))
          .forEach(parts -> response.addHeader(parts[0], parts[1]));
    }

    @Override
    public void send(byte[] body, int from, int to, boolean last) throws IOException {
      response.getOutputStream().write(body, from, to - from);
    }

    @Override
    public void flush() throws IOException {
      response.flushBuffer();
    }

    @Override
    public byte[] receive() throws IOException {
      byte[] buffer = new byte[Flow.PERIOD];
      int count = request.getInputStream().read(buffer);
      return count < 0 ? null : Arrays.copyOf(buffer, count);
    }

    @Override
    public Message receiveHead() {
      throw new UnsupportedOperationException();
    }

    @Override
    public void abort(boolean reset) {
      throw new UnsupportedOperationException("A part aborts by throwing an IOException");
    }
  }
}
