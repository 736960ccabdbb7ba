import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.IntSupplier;
import org.apache.jena.query.*;
import org.apache.jena.riot.RDFDataMgr;
import org.apache.jena.shacl.*;
import org.apache.jena.tdb2.TDB2Factory;

/** Arguments: store, shapes, terms, data, queries. Prints a step's name, seconds and count on each line. */
public class Jena {
    static Dataset dataset;

    static void step(String name, ReadWrite mode, IntSupplier work) {
        long began = System.nanoTime();
        dataset.begin(mode);
        int count = work.getAsInt();
        dataset.commit();
        dataset.end();
        System.out.println(name + "\t" + (System.nanoTime() - began) * 1e-9 + "\t" + count);
    }

    static int read(String file) {
        RDFDataMgr.read(dataset, file);
        return 0;
    }

    static int select(String text) {
        try (var running = QueryExecutionFactory.create(text, dataset)) {
            return ResultSetFormatter.consume(running.execSelect());
        }
    }

    public static void main(String[] given) throws Exception {
        dataset = TDB2Factory.connectDataset(given[0]);
        var shapes = Shapes.parse(given[1]);
        var graph = dataset.getDefaultModel().getGraph();
        step("terms", ReadWrite.WRITE, () -> read(given[2]));
        step("load", ReadWrite.WRITE, () -> read(given[3]));
        step("validate", ReadWrite.READ, () -> ShaclValidator.get().validate(shapes, graph).getEntries().size());
        for (var name : java.util.Arrays.copyOfRange(given, 4, given.length)) {
            var file = Path.of(name);
            var text = Files.readString(file);
            for (int round = 0; round < 5; round++) {
                step(file.getFileName().toString(), ReadWrite.READ, () -> select(text));
            }
        }
    }
}
