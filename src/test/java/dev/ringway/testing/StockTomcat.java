package dev.ringway.testing;

import jakarta.servlet.http.HttpServlet;
import java.nio.file.Path;
import org.apache.catalina.LifecycleException;
import org.apache.catalina.connector.Connector;
import org.apache.catalina.core.StandardContext;
import org.apache.catalina.startup.Tomcat;
import org.apache.catalina.webresources.TomcatURLStreamHandlerFactory;
import org.apache.coyote.http2.Http2Protocol;
import org.apache.tomcat.util.modeler.Registry;

/**
 * An embedded Tomcat that gives every path to one servlet. It speaks HTTP/1.1, and h2c with its
 * default settings, under which it runs at most 20 streams of a connection at a time.
 */
public final class StockTomcat implements AutoCloseable {
  static {
    // Two in one JVM would register the same MBeans.
    Registry.disableRegistry();
  }

  private final Tomcat tomcat = new Tomcat();

  public StockTomcat(Path folder, HttpServlet servlet) {
    TomcatURLStreamHandlerFactory.disable();
    tomcat.setBaseDir(folder.toAbsolutePath().toString());
    tomcat.setSilent(true);
    tomcat.setPort(Ports.free());
    Connector connector = tomcat.getConnector();
    connector.setProperty("address", "127.0.0.1");
    connector.setThrowOnFailure(true);
    connector.addUpgradeProtocol(new Http2Protocol());
    StandardContext root = (StandardContext) tomcat.addContext("", null);
    // These look for leaks at the stop, and warn that the JDK's modules are closed to them.
    root.setClearReferencesThreadLocals(false);
    root.setClearReferencesRmiTargets(false);
    Tomcat.addServlet(root, "all", servlet).setAsyncSupported(true);
    root.addServletMappingDecoded("/", "all");
    try {
      tomcat.start();
    } catch (LifecycleException e) {
      throw new IllegalStateException(e);
    }
  }

  public int port() {
    return tomcat.getConnector().getPort();
  }

  public String url() {
    return "http://127.0.0.1:" + port();
  }

  @Override
  public void close() {
    try {
      tomcat.stop();
      tomcat.destroy();
    } catch (LifecycleException e) {
      throw new IllegalStateException(e);
    }
  }
}
