import java.io.*;
import java.nio.charset.StandardCharsets;
import java.nio.file.*;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.*;
import org.apache.jena.atlas.io.IndentedWriter;
import org.apache.jena.graph.*;
import org.apache.jena.query.ReadWrite;
import org.apache.jena.riot.*;
import org.apache.jena.riot.system.StreamRDFBase;
import org.apache.jena.sparql.core.*;
import org.apache.jena.sparql.modify.request.*;
import org.apache.jena.sparql.serializer.SerializationContext;
import org.apache.jena.sparql.util.NodeToLabelMap;
import org.apache.jena.tdb2.DatabaseMgr;
import org.apache.jena.update.Update;

/**
 * Acts out the life of a small Fairspace with made-up people, and writes its log, dump and blobs.
 * Jena writes every triple, and a deletion is logged as TDB2 gives it back. generate.py runs it.
 */
public class Story {
    static final String PREFIXES = """
        PREFIX fs: <https://fairspace.nl/ontology#> PREFIX ex: <https://example.org/fairkeep/model#>
        PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
        PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX dcat: <http://www.w3.org/ns/dcat#>
        PREFIX i: <http://old.example.org/iri/> BASE <https://old.example.org/api/webdav/>
        """;
    static final String LAB = "i:7d1f0c52-3a41-4c6e-9b7a-5f2e8d90a1b3";
    static Path folder;
    static DatasetGraph store;
    static ByteArrayOutputStream record = new ByteArrayOutputStream();
    static int records, labels;
    static String user, time;

    static void log(Update update) {
        var blanks = new NodeToLabelMap() {
            @Override public String asString(Node node) { return node.isBlank() ? "<_:" + node.getBlankNodeLabel() + ">" : null; }
        };
        var out = new IndentedWriter(record);
        out.setFlatMode(true);
        UpdateWriter.output(update, out, new SerializationContext((Prologue) null, blanks));
        out.flush();
        write(";\n");
    }

    static void write(String text) { record.writeBytes(text.getBytes(StandardCharsets.UTF_8)); }

    static List<Quad> parse(String turtle) {
        var quads = new ArrayList<Quad>();
        RDFParser.fromString(PREFIXES + turtle + " .").lang(Lang.TURTLE).checking(false).parse(new StreamRDFBase() {
            @Override public void triple(Triple each) { quads.add(Quad.create(Quad.defaultGraphNodeGenerated, each)); }
        });
        return quads;
    }

    static void add(String turtle) {
        for (var quad : parse(turtle)) {
            store.add(quad);
            log(new UpdateDataInsert(new QuadDataAcc(List.of(quad))));
        }
    }

    /** With the predicate `fs:any`, all that is said of the subject. */
    static void remove(String subject, String predicate) {
        var pattern = parse(subject + " " + predicate + " 0").get(0);
        var wanted = predicate.equals("fs:any") ? Node.ANY : pattern.getPredicate();
        for (var triple : store.getDefaultGraph().find(pattern.getSubject(), wanted, Node.ANY).toList()) {
            store.getDefaultGraph().delete(triple);
            log(new UpdateDataDelete(new QuadDataAcc(List.of(Quad.create(Quad.defaultGraphNodeGenerated, triple)))));
        }
    }

    static void set(String subject, String predicate, String value) {
        remove(subject, predicate);
        add(subject + " " + predicate + " " + value);
    }

    static void request(String id, String day) {
        user = "i:" + id;
        time = "'" + day + "T12:00:00.120+01:00'^^xsd:dateTime";
        var millis = Instant.parse(day + "T11:00:00.120Z").toEpochMilli();
        write("# Timestamp: " + millis + "\n# User Name: " + id + "\n# User ID: " + id + "\n\n");
    }

    static void commit() throws IOException {
        write("# Committed\n");
        save("log/volume-1/chapter-1/tx-" + ++records, record.toByteArray());
        record.reset();
    }

    static void save(String name, byte[] bytes) throws IOException {
        Files.createDirectories(folder.resolve(name).getParent());
        Files.write(folder.resolve(name), bytes);
    }

    static String made() { return " fs:createdBy " + user + " ; fs:dateCreated " + time; }

    static void touch(String subject) {
        set(subject, "fs:modifiedBy", user);
        set(subject, "fs:dateModified", time);
    }

    static void node(String path, String kind, String name, String parent) {
        add(path + " a fs:" + kind + " ; rdfs:label '" + name + "' ; fs:belongsTo " + parent + " ;" + made());
    }

    static void collection(String name, String status, String mode) {
        node("<" + name + ">", "Collection", name, LAB);
        add("<" + name + "> fs:ownedBy " + LAB + " ; fs:status '" + status + "' ; fs:accessMode '" + mode + "' ; rdfs:comment ''");
        add(user + " fs:canManage <" + name + ">");
    }

    static String blob(String text) throws IOException {
        var id = UUID.nameUUIDFromBytes(("blob " + text).getBytes()).toString();
        save("blobs/" + id, text.getBytes());
        return id;
    }

    /** Puts a version in front of `rest`, and returns the new head of the list. */
    static String version(String path, int number, String rest, String text, String date, String author) throws Exception {
        var md5 = HexFormat.of().formatHex(MessageDigest.getInstance("MD5").digest(text.getBytes()));
        String node = "<_:5e-" + ++labels + ":-7f>", cell = "<_:5e-" + ++labels + ":-7f>";
        add(node + " a fs:FileVersion ; fs:blobId '" + blob(text) + "' ; fs:fileSize '" + text.length()
            + "'^^xsd:long ; fs:md5 '" + md5 + "' ; fs:dateModified " + date + (author == null ? "" : " ; fs:modifiedBy " + author));
        add(cell + " rdf:first " + node + " ; rdf:rest " + rest);
        set(path, "fs:versions", cell);
        set(path, "fs:currentVersion", "'" + number + "'^^xsd:long");
        return cell;
    }

    static void file(String path, String name, String parent, String text) throws Exception {
        node(path, "File", name, parent);
        version(path, 1, "rdf:nil", text, time, user);
    }

    static void delete(String... subjects) {
        for (var each : subjects) add(each + " fs:deletedBy " + user + " ; fs:dateDeleted " + time);
    }

    public static void main(String[] given) throws Exception {
        org.apache.jena.sys.JenaSystem.init();
        folder = Path.of(given[0]);
        store = DatabaseMgr.createDatasetGraph();
        store.begin(ReadWrite.WRITE);

        add("""
            i:ada a fs:User ; fs:id 'ada' ; fs:username 'ada' ; rdfs:label 'Ada Åkesson' ; fs:email 'ada@example.org' ;
                fs:isSuperadmin true ; fs:isAdmin true ; fs:canViewPublicMetadata true ; fs:canViewPublicData true .
            i:ben a fs:User ; fs:id 'ben' ; fs:username 'ben' ; rdfs:label 'Ben Ode' ; fs:isAdmin false ;
                fs:canViewPublicMetadata true ; fs:canQueryMetadata '1'^^xsd:boolean .
            i:cy a fs:User ; fs:id 'cy' ; fs:username 'cy' ; rdfs:label 'Cy Rao' ; fs:canAddSharedMetadata '1'^^xsd:boolean""");
        commit();
        commit();

        request("ada", "2020-01-01");
        set("i:cy", "fs:canAddSharedMetadata", "false");
        add(LAB + " a fs:Workspace ; rdfs:label 'LAB' ; rdfs:comment 'The lab' ; fs:workspaceDescription '# Us'^^fs:markdown ;" + made());
        touch(LAB);
        add("i:ada fs:isManagerOf " + LAB + " . i:ben fs:isMemberOf " + LAB);
        add("i:s1 a ex:Subject ; rdfs:label 'S-1' ; ex:ageAtEnrolment 007 ; ex:sex <https://example.org/fairkeep/terms/female> ;" + made());
        add("i:s1 rdfs:comment 'a \"b\" \\\\ c\\n\\t\u2028\u0085\\u0001 }; \uD83E\uDDEA'");
        add("i:s1 ex:dose <_:dose> . <_:dose> ex:note 'één'@nl ; ex:low 1.5 ; ex:high 1.5e3");
        add("<https://example.org/fairkeep/terms/female> a ex:Sex ; rdfs:label 'Woman'");
        add("i:s2 a ex:Subject ; rdfs:label 'S-2' ;" + made());
        add("i:s3 a ex:Subject ; rdfs:label 'S-3' ; ex:ageAtEnrolment 200 ;" + made());
        touch("i:s1");
        // Two requests in one record.
        request("ben", "2020-02-01");
        collection("Trial", "Active", "Restricted");
        node("<Trial/raw>", "Directory", "raw", "<Trial>");
        node("<Trial/raw/a.txt>", "File", "a.txt", "<Trial/raw>");
        String first = time, head = version("<Trial/raw/a.txt>", 1, "rdf:nil", "one", time, user);
        touch("<Trial>");
        commit();

        request("ada", "2020-03-01");
        String second = time;
        version("<Trial/raw/a.txt>", 2, head, "two", time, user);
        set("i:s1", "ex:ageAtEnrolment", "8");
        touch("i:s1");
        add(LAB + " fs:canWrite <Trial> . i:cy fs:canList <Trial>");
        collection("Open", "ReadOnly", "DataPublished");
        file("<Open/empty>", "empty", "<Open>", "");
        collection("Gone", "Deleted", "Restricted");
        file("<Gone/x>", "x", "<Gone>", "gone");
        node("<Trial/old>", "Directory", "old", "<Trial>");
        file("<Trial/old/early>", "early", "<Trial/old>", "early");
        file("<Trial/old/late>", "late", "<Trial/old>", "late");
        file("<Trial/purged>", "purged", "<Trial>", "purged");
        delete("<Trial/old/early>");
        commit();

        // A move copies the versions without their authors.
        request("cy", "2020-04-01");
        var moved = "<Trial/raw/%C3%A9%20+%25.txt>";
        add(moved + " a fs:File ; rdfs:label 'é +%.txt' ; fs:belongsTo <Trial/raw> ; fs:createdBy i:ben ; fs:dateCreated " + first);
        add(moved + " fs:contentType 'text/plain' ; dcat:keyword 'pilot' ; ex:aboutSubject i:s1");
        version(moved, 2, version(moved, 1, "rdf:nil", "one", first, null), "two", second, null);
        remove("<Trial/raw/a.txt>", "fs:any");
        add("<Trial/raw/a.txt> fs:movedTo " + moved);
        touch("<Trial/raw>");
        commit();

        request("ben", "2020-05-01");
        file("<Trial/copy.txt>", "copy.txt", "<Trial>", "two");
        delete("<Trial/old>", "<Trial/old/late>", "<Gone>", "<Gone/x>", "i:s2");
        remove("<Trial/purged>", "fs:any");
        touch("<Trial>");
        add("<../extra-storage/analysis-export> a fs:ES_Directory ; rdfs:label 'analysis-export'");
        commit();

        save("log/current", "INSERT DATA { <x".getBytes());
        try (var dump = Files.newOutputStream(folder.resolve("dump.nq"))) {
            RDFDataMgr.write(dump, store, Lang.NQUADS);
        }
    }
}
